"""What several families of tests share."""
