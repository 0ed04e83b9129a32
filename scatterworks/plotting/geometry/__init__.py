"""Where nodes, links and leads lie in the plane of a drawing."""
