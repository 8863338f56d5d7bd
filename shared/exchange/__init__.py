"""The shared memory through which engines and the coordinator talk."""
