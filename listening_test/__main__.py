import sys

if __name__ == "__main__":
    # Once the command runs, it answers Ctrl+C itself.
    try:
        from listening_test.cli.main import main

        main()
    except KeyboardInterrupt:
        sys.exit(130)
