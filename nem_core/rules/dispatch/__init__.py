"""A small dispatch engine on HiGHS: a frozen `Case` in, a frozen `Result` out."""
