"""Method 4: continuous wavelet filtering of the ECG with derivatives of a Gaussian."""
