"""Does denoising help a classifier? The experiment of Gaultier et al. 2017 (AUDASCITY, III-C)."""
