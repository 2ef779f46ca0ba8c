package main

// fmaLoops has the loop for each back end. Only run that of a back end in use.
var fmaLoops = map[string]fmaLoop{"avx512": fmaAVX512, "avx2": fmaAVX2}
