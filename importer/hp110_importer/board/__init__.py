"""From the rows of a board to what the machine does with each. Nothing here touches a file."""
