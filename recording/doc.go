// Package recording reads and writes samples in files.
//
// [Open] reads one channel of a recording. [Render] writes a signal, and [Samples] what a program
// holds in memory. A [Writer] makes SigMF from a receiver's blocks, with their device time.
//
// What is refused before any sample is written is an [nr.ParamError], which names the
// parameter in lower case. Any other error of writing is a failure on the way.
package recording
