import sys

from windbayes.cli import main

sys.exit(main())
