# The source distribution for PyPI, and pip's way from a git URL, which takes the last commit.
source "$(dirname "$0")/../rehearsal.sh"

use_python_tools maturin
(cd bindings/python && maturin sdist --out "$scratch")
keep pypi "$scratch"/*.tar.gz

# The wheels try the optimised build. This is about whether all the source arrives.
export CARGO_TARGET_DIR=$root/target MATURIN_PEP517_ARGS="--profile dev"
repository=git+file://$root@$(git rev-parse HEAD)
for source in "$scratch"/*.tar.gz "$repository#subdirectory=bindings/python"; do
  pip_install_alone --no-cache-dir "$source"
  try_python_library
done
pip_install_alone --no-cache-dir "$repository#subdirectory=bindings/command"
try_command wenn
