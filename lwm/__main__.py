"""Lets `python -m lwm` stand for the `lwm` command."""

from lwm.cli.app import main

if __name__ == "__main__":
    main()
