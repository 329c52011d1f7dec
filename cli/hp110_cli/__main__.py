from hp110_cli.main import main

main()
