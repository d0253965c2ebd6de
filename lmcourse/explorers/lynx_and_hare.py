from lmcourse.explorers.live import Explorer


def lynx_and_hare() -> Explorer:
    raise NotImplementedError
