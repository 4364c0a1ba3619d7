"""The device nodes of Linux, as its kernel gives them. Every way in that runs Linux code shares them."""
