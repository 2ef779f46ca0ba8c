//go:build !amd64

package main

var fmaLoops map[string]fmaLoop
