import sys

from galena_tools.cli import main

sys.exit(main())
