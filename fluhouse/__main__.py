from fluhouse.cli import main

main()
