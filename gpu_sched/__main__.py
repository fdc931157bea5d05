from gpu_sched.cli import main

main(prog_name="gpu-sched")
