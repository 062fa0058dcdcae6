"""`python -m netflow_cli` is the `netflow` command."""

from netflow_cli.main import main

if __name__ == "__main__":
    main()
