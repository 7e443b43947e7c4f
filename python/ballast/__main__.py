"""python -m ballast is the ballast command."""
import sys

from ballast_command import main

sys.exit(main())
