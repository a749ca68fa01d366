# In a checkout: conda env create --file environment.yml
name: weldfem
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.12
  - fenics-dolfinx=0.11
  - petsc=*=real*
  - mpich
  - python-gmsh=4.15
  - matplotlib-base>=3.9
  - llvmlite>=0.44
  - numba>=0.61
  - scipy>=1.13
  - pip
  - pip:
      - iapws>=1.5
      - .  # not .[fem]: pip does not see every build of conda's Gmsh, and would write its own over it
