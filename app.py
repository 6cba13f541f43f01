"""Start the dashboard from a checkout: `python app.py`."""

from components.command import main

if __name__ == "__main__":
    main()
