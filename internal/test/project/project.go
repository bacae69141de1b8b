// Package project holds the tests and benchmarks that concern the repository as a whole: its
// imports, its manual, and the speed of the built program.
package project
