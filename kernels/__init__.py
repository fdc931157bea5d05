"""CUDA C++ sources, compiled with NVRTC when first launched."""
