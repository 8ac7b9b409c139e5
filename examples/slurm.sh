#!/usr/bin/env bash
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --time=00:30:00
# On GPU nodes, use one task per GPU instead:  --ntasks-per-node=4 --gpus-per-node=4
#
#   sbatch examples/slurm.sh part.toml
#
# --max-time stops the run, with a checkpoint, before Slurm would. Submit it again to go on.
mpirun --map-by "slot:pe=$SLURM_CPUS_PER_TASK" \
  mimc run "$1" --threads "$SLURM_CPUS_PER_TASK" --out "${1%.toml}-results" --resume --max-time 1700
