// The real kernels, compiled for the host.
#include "cuda/compose.cu"
#include "cuda/eliminate.cu"
#include "cuda/multigrid.cu"
#include "cuda/normals.cu"
#include "cuda/reduce.cu"
#include "cuda/substitute.cu"
#include "cuda/wiring.cu"
