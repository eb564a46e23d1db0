import sys

from hpcrj.cli.main import main

sys.exit(main())
