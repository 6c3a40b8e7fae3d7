"""Which of two files of one performance is the better, as codes with their values."""
