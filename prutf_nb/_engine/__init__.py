"""The compiled detector and its working memory. Nothing here is public."""
