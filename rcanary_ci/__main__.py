import sys

from rcanary_ci.cli import main

if __name__ == "__main__":
    sys.exit(main())
