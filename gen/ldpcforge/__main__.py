from ldpcforge.cli.main import main

main()
