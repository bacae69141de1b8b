// Package version holds the program's version.
package version

// Number is what --version, recordings and the Debian package say. deploy/build-deb reads it from
// the built program.
const Number = "0.2.0"
