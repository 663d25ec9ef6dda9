from satgen.cli.main import main

main()
