from lmcourse.explorers.live import Explorer


def closing_loop() -> Explorer:
    raise NotImplementedError
