"""What runs things. Its public interface is the `ledtwin` command."""

__all__: list[str] = []
