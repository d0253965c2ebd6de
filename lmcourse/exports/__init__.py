"""What a lecturer makes of the lessons: lectures, a site, and homework."""
