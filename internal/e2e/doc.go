// Package e2e holds the tests that use the whole product from outside: in a real browser, and under load and faults.
package e2e
