from lmcourse.explorers.live import Explorer


def satellites() -> Explorer:
    raise NotImplementedError
