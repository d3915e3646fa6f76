# Sourced by the scripts beside it. Sets JAVA_HOME to a JDK 25 or newer, or exits saying how to get one.

is_jdk_25() {
  local line
  [ -x "$1/bin/java" ] && [ -r "$1/release" ] || return 1
  while IFS= read -r line; do
    [[ $line =~ ^JAVA_VERSION=\"([0-9]+) ]] && { [ "${BASH_REMATCH[1]}" -ge 25 ]; return; }
  done <"$1/release"
  return 1
}

find_jdk() {
  local home on_path
  if is_jdk_25 "${JAVA_HOME:-}"; then return; fi
  on_path=$(readlink -f "$(command -v java)" 2>/dev/null) || on_path=
  for home in "${on_path%/bin/java}" /usr/lib/jvm/* /usr/java/* /opt/java/* /opt/*jdk* \
    "${HOME:-}"/.sdkman/candidates/java/* "${HOME:-}"/.jdks/* \
    /Library/Java/JavaVirtualMachines/*/Contents/Home; do
    if is_jdk_25 "$home"; then
      export JAVA_HOME=$home
      return
    fi
  done
  echo "bitcellar: no JDK 25 found. Install one (for example Temurin 25, from adoptium.net)," \
    "and set JAVA_HOME to it if it is in an unusual place." >&2
  exit 1
}

find_jdk
