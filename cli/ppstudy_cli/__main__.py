"""`python -m ppstudy_cli`."""

from ppstudy_cli.main import main

if __name__ == "__main__":
    main()
