from lmcourse.explorers.live import Explorer


def your_solver() -> Explorer:
    raise NotImplementedError
