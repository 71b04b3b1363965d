"""The compiled detector and its working memory."""
