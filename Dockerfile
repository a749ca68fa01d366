# weldfem on the official DOLFINx image. docs/guide/installation.md says how to run it, and what has not been tried.
FROM dolfinx/dolfinx:v0.11.0

# The image brings Gmsh and a compiler. This adds any library of theirs that it lacks.
COPY scripts/system_packages.sh /opt/weldfem/
RUN sh /opt/weldfem/system_packages.sh && rm -rf /var/lib/apt/lists/*

# Into the image's own environment, /dolfinx-env. As constraints, the pins leave its DOLFINx, PETSc and MPI alone.
COPY pyproject.toml requirements.txt README.md LICENSE /opt/weldfem/
COPY weldfem /opt/weldfem/weldfem
RUN python3 -m pip install --no-cache-dir --constraint /opt/weldfem/requirements.txt setuptools \
    && python3 -m pip install --no-cache-dir --constraint /opt/weldfem/requirements.txt --no-build-isolation "/opt/weldfem[fem]" \
    && python3 -c "import dolfinx, gmsh, numba, weldfem" \
    && install --directory --mode 1777 /cache /cases

# Compiled forms, Numba's kernels and the fonts' index go under /cache, which any --user may write to.
ENV HOME=/cache XDG_CACHE_HOME=/cache NUMBA_CACHE_DIR=/cache/numba
USER 1000:1000
WORKDIR /cases
CMD ["weldfem", "--help"]
