// Package hwtest holds the tests that go through the real libuhd. The package virtual has the
// virtual USRP that they use where there is no radio.
package hwtest
