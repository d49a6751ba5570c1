"""The Fredholm kernels: their factors, their eigenvalues and their minors."""
