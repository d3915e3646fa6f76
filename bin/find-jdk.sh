# Sourced by the scripts beside it. Sets JAVA_HOME to a JDK 25 or newer, or exits saying how to get one.

oldest_jdk=25
newest_tested_jdk=27
# What a trimmed runtime must have.
needed_modules=(java.logging java.management java.naming java.sql java.xml jdk.compiler
  jdk.incubator.vector jdk.management jdk.net jdk.unsupported)

# Succeeds if a folder holds a Java that is new enough, and sets jdk_version to its major version.
is_usable_jdk() {
  local line
  [ -x "$1/bin/java" ] && [ -r "$1/release" ] || return 1
  while IFS= read -r line; do
    if [[ $line =~ ^JAVA_VERSION=\"([0-9]+) ]]; then
      jdk_version=${BASH_REMATCH[1]}
      [ "$jdk_version" -ge "$oldest_jdk" ]
      return
    fi
  done <"$1/release"
  return 1
}

# Takes the first tested JDK on the PATH or in the usual places, or else the first newer one.
search_jdks() {
  local home on_path untested=''
  on_path=$(readlink -f "$(command -v java)" 2>/dev/null) || on_path=
  for home in "${on_path%/bin/java}" /usr/lib/jvm/* /usr/java/* /opt/java/* /opt/*jdk* \
    "${HOME:-}"/.sdkman/candidates/java/* "${HOME:-}"/.jdks/* \
    /Library/Java/JavaVirtualMachines/*/Contents/Home; do
    is_usable_jdk "$home" || continue
    if [ "$jdk_version" -le "$newest_tested_jdk" ]; then
      JAVA_HOME=$home
      return
    fi
    untested=${untested:-$home}
  done
  JAVA_HOME=$untested
  is_usable_jdk "$untested"
}

if is_usable_jdk "${bin%/*}/runtime"; then
  JAVA_HOME=${bin%/*}/runtime
elif ! is_usable_jdk "${JAVA_HOME:-}" && ! search_jdks; then
  echo "bitcellar: no JDK $oldest_jdk or newer found. Install one (for example Temurin $oldest_jdk," \
    "from adoptium.net), and set JAVA_HOME to it if it is in an unusual place." >&2
  exit 1
fi
export JAVA_HOME
# Said first, because a JVM that refuses one of our flags ends before any of our code can explain it.
if [ "$jdk_version" -gt "$newest_tested_jdk" ]; then
  echo "bitcellar: $JAVA_HOME is Java $jdk_version, which is untested. If this fails, set JAVA_HOME to a" \
    "JDK from $oldest_jdk to $newest_tested_jdk." >&2
fi
