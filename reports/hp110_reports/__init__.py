"""What people look at: experiments, schedule pages and set-up sheets."""
