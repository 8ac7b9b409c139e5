// The real kernels, compiled for the host.
#include "cuda/eliminate.cu"
#include "cuda/maps.cu"
#include "cuda/multigrid.cu"
#include "cuda/random_input.cu"
#include "cuda/reduce.cu"
#include "cuda/substitute.cu"
