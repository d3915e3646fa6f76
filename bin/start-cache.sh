# Sourced by the launcher. Adds the JDK's ahead-of-time cache to flags: the classes that a rehearsal
# used, already parsed and linked. A cache fits one JDK and one set of jars, so it cannot be shipped.
# The first "serve" makes it. Without one, a start is only slower.

made_for="$JAVA_HOME $(<"$JAVA_HOME/release") $jar ${flags[*]}"

cache_is_current() {
  [ -r "$cache/made-for" ] && [ "$(<"$cache/made-for")" = "$made_for" ] &&
    [ ! "$cache/made-for" -ot "$jar" ] && [ ! "$cache/made-for" -nt "$jar" ]
}

create() {
  "$JAVA_HOME/bin/java" "${flags[@]}" -XX:AOTMode=create -XX:AOTConfiguration=recording "-XX:AOTCache=$1" "$2"
}

make_cache() {
  ! cache_is_current || return 0
  [ ! -t 2 ] || echo "bitcellar: preparing faster starts, which is done once..." >&2
  rm -rf "$cache/made-for" "$cache"/*.aot "$cache/work"
  mkdir "$cache/work"
  flags+=(
    -Xmx256m -cp "$jar" -XX:+UnlockDiagnosticVMOptions
    # No machine code, since processors may differ under one home folder.
    -XX:-AOTAdapterCaching
    # No profiles: the compiler should learn from the real work.
    -XX:-AOTRecordTraining
  )
  (
    cd "$cache/work" &&
      "$JAVA_HOME/bin/java" "${flags[@]}" -XX:AOTMode=record -XX:AOTConfiguration=recording \
        io.bitcellar.tools.Rehearsal &&
      create tools.aot -XX:+AOTClassLinking && create serve.aot -XX:-AOTClassLinking &&
      # The JVM trusts the files, so a power cut must not leave half of one under its final name.
      sync ./*.aot && mv ./*.aot ..
  ) >"$cache/log" 2>&1 || echo "bitcellar: starts will be slower; $cache/log says why." >&2
  rm -rf "$cache/work"
  # Also after a failure, which would otherwise delay every start.
  echo "$made_for" >"$cache/made-for"
  touch -r "$jar" "$cache/made-for"
}

# The cache holds code, so only the user's own is trusted.
if [ "${1:-}" = serve ] && ! cache_is_current && (umask 077 && mkdir -p "$cache") 2>/dev/null &&
  [ -O "$cache" ] && [ -w "$cache" ]; then
  exclusively "$cache/lock" make_cache || true
fi
# A JVM with an incubator module, as the server's is, cannot use classes that are linked ahead of time.
classes=$cache/tools.aot
[ "${1:-}" != serve ] || classes=$cache/serve.aot
if [ -O "$classes" ] && cache_is_current; then
  # The JVM passes over a cache that does not suit the user's flags, and need not say so.
  flags+=("-XX:AOTCache=$classes" '-Xlog:aot*=off,cds*=off:stderr')
fi
