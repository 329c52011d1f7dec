"""From CAD files to a job."""
