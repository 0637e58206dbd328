"""A real PostGIS server of the tests' own, reached through a private socket alone."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path


class Server:
    def __init__(self, programs, folder):
        self.programs, self.folder = programs, folder
        self.uri = f"dbname='postgres' host={folder} user='tester'"

    def call(self, program, *arguments):
        # PostgreSQL refuses to run as root.
        user = {"user": "postgres"} if os.geteuid() == 0 else {}
        command = [self.programs / program, *arguments]
        done = subprocess.run(command, capture_output=True, text=True, cwd=self.folder, **user)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def sql(self, statement):
        options = "-XAtq", "-v", "ON_ERROR_STOP=1", "-h", self.folder, "-U", "tester", "-d", "postgres"
        return self.call("psql", *options, "-c", statement).split()

    def tables(self):
        return self.sql("SELECT tablename FROM pg_tables WHERE schemaname = 'job' ORDER BY 1")


@contextmanager
def postgis_server():
    programs = max(Path("/usr/lib/postgresql").glob("*/bin/initdb")).parent
    # Not pytest's folder: that is closed to other users, and too long for a socket.
    with tempfile.TemporaryDirectory() as folder:
        if os.geteuid() == 0:
            shutil.chown(folder, "postgres")
        server, data = Server(programs, folder), f"{folder}/data"
        server.call("initdb", "-D", data, "-U", "tester", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync")
        settings = f"-c listen_addresses= -c unix_socket_directories={folder} -c fsync=off"
        server.call("pg_ctl", "start", "-w", "-D", data, "-l", f"{folder}/log", "-o", settings)
        try:
            server.sql("CREATE EXTENSION postgis")
            yield server
        finally:
            server.call("pg_ctl", "stop", "-D", data, "-m", "immediate")
