"""The `loeve` command of an installed package."""

import os
import sys

from loeve._program import bundled_program, program_environment


def main() -> None:
    program = bundled_program()
    if program is None:
        sys.exit("loeve: this package holds no program; set LOEVE_PROGRAM to the one you built")
    os.execve(program, [program, *sys.argv[1:]], program_environment())


if __name__ == "__main__":
    main()
