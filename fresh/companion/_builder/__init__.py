"""What runs the kernels: jobs, the site, and its delivery."""
