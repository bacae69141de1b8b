//go:build !amd64 || purego

package fft

func vectorKernels() []*kernel { return nil }
