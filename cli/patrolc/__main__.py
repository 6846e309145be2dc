import sys

from patrolc.main import main

if __name__ == "__main__":
    sys.exit(main())
