from lmcourse.explorers.live import Explorer


def confidence_region() -> Explorer:
    raise NotImplementedError
