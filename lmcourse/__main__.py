"""`python -m lmcourse` is the `lmcourse` command."""

import sys

from lmcourse.cli.main import main

sys.exit(main())
