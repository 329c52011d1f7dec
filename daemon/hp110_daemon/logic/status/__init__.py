"""What people and dashboards are told. All of it is derived, and none of it decides."""
