"""`python -m skfem_safe` is the `skfem-safe` command."""

from skfem_safe.cli import command

if __name__ == "__main__":
    command()
