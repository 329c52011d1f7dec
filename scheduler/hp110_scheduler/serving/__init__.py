"""What only the daemon needs: a large job planned in two steps, and plans kept for later."""
