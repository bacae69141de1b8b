// Package deploy holds what runs nrtx as a service, and the tests of those files. The script
// build-deb makes a Debian package of them.
package deploy
