"""What an import writes for people, beside the job."""
