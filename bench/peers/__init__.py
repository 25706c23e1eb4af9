"""somnmf against scikit-learn, RcppML, fastTopics, mlpack and other builds of itself."""
