"""The folders in which learners and lecturers keep their own lessons: copying and updating."""
