"""`python -m voyagesim`."""

from voyagesim.cli import main

if __name__ == "__main__":
    main()
