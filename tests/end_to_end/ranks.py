"""Starts geoplumb-mpi on this machine alone, and never as root."""

import os
import pwd
import shutil
import subprocess

from conftest import BUILD, Command

LOCAL = {
    "OMPI_MCA_plm": "isolated",
    "OMPI_MCA_ras": "^slurm,tm,gridengine",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_osc": "pt2pt",
    "OMPI_MCA_btl": "self,vader",
    # Containers often forbid reading another process's memory.
    "OMPI_MCA_btl_vader_single_copy_mechanism": "none",
    "OMPI_MCA_odls_base_sigkill_timeout": "1",
}


def copy_programs(folder):
    """Another user may have no access to the build folder."""
    (folder / "bin").mkdir()
    shutil.copy(BUILD / "bin/geoplumb-mpi", folder / "bin")
    for plugins in (BUILD / "lib/geoplumb/plugins", BUILD / "test_plugins"):
        for manifest in plugins.glob("*/plugin.json"):
            target = folder / "lib/geoplumb/plugins" / manifest.parent.name
            target.mkdir(parents=True)
            for file in (manifest, *manifest.parent.glob("*.so")):
                shutil.copy(file, target)
    subprocess.run(["chmod", "-R", "a+rX", folder], check=True)


class Ranks(Command):
    """The first word of a call is the number of ranks. `before` is shell code for each rank."""

    def __init__(self, folder, programs):
        super().__init__(folder, "mpirun")
        self.ranks_program = programs / "bin/geoplumb-mpi"
        # Jobs that share a TMPDIR can remove the session folder that another is making.
        own = {"HOME": str(folder), "TMPDIR": str(folder)}
        self.environment = {"PATH": "/usr/bin:/bin", **own, **LOCAL}

    def start(self, count, *words, before=":", **options):
        if os.geteuid() == 0:
            nobody = pwd.getpwnam("nobody")
            options |= {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
        launch = ["--oversubscribe", "--bind-to", "none", "-n", count]
        script = f'rank=$OMPI_COMM_WORLD_RANK; {before}; exec "$0" "$@"'
        return super().start(*launch, "sh", "-c", script, self.ranks_program, *words, **options)
