project(
  'tenfoot',
  'c',
  version: '0.1.0',
  license: 'MIT OR Apache-2.0',
  meson_version: '>= 1.0',
  default_options: ['buildtype=release'],
)

# Cargo finds these itself. Asking here fails early, and with the name of what is missing.
foreach library : ['', '-app', '-audio', '-base', '-pbutils', '-tag', '-video']
  dependency('gstreamer' + library + '-1.0', version: '>= 1.22')
endforeach
find_program('cargo', version: '>= 1.95')

plugins = []
foreach plugin : ['aac', 'audio', 'demux', 'encode', 'hdmi', 'hdr', 'image', 'playback', 'video']
  plugins += get_option(plugin).allowed() ? plugin : []
endforeach
if 'audio' in plugins or 'encode' in plugins or 'image' in plugins or 'video' in plugins
  dependency('libavcodec', version: '>= 59.37')
endif
dependency('libheif', version: '>= 1.14', required: 'image' in plugins)
dependency('libturbojpeg', version: '>= 2.0', required: 'image' in plugins)
dependency('libwebp', required: 'image' in plugins)
dependency('sonivox', required: 'audio' in plugins)

cargo_options = []
if get_option('system_dav1d')
  dependency('dav1d', version: '>= 1.3')
  cargo_options += '--no-default-features'
elif 'video' in plugins and host_machine.cpu_family().startswith('x86')
  find_program('nasm')
endif

packages = []
products = []
install_dirs = []
if get_option('command').allowed()
  packages += '--package=tenfoot'
  products += 'tenfoot'
  install_dirs += get_option('bindir')
endif
foreach plugin : plugins
  packages += '--package=gst-plugin-tv' + plugin
  products += 'libgsttv' + plugin + '.so'
  install_dirs += get_option('libdir') / 'gstreamer-1.0'
  if plugin in ['aac', 'audio', 'image', 'video']
    products += 'tenfoot-codec-' + plugin
    # The plugins look in this very folder, whatever libexecdir is.
    install_dirs += 'libexec/tenfoot'
  endif
endforeach

cargo = find_program('scripts/meson-cargo')
profile = get_option('optimization') in ['0', 'g'] ? [] : ['--release']

built = custom_target(
  'tenfoot',
  output: products,
  command: [cargo, meson.current_build_dir(), 'build', profile, packages, cargo_options, '--', products],
  build_always_stale: true,
  build_by_default: true,
  console: true,
  install: true,
  install_dir: install_dirs,
)

if get_option('command').allowed() and meson.can_run_host_binaries()
  data = get_option('datadir')
  pages = ['tenfoot.bash', 'tenfoot.fish', '_tenfoot']
  page_dirs = [data / 'bash-completion/completions', data / 'fish/vendor_completions.d', data / 'zsh/vendor-completions']
  foreach suffix : ['', '-check', '-codecs', '-display', '-play', '-probe']
    pages += 'tenfoot' + suffix + '.1'
    page_dirs += get_option('mandir') / 'man1'
  endforeach
  # Meson would call it by its bare name, which is not on the path.
  write = ['env', built[0].full_path(), 'manual', '@OUTDIR@']
  custom_target('manual', output: pages, command: write, depends: built, install: true, install_dir: page_dirs)
endif

documents = get_option('datadir') / 'doc/tenfoot'
install_data('README.md', 'LICENSE-APACHE', 'LICENSE-MIT', install_dir: documents)
install_subdir('docs', install_dir: documents)

test('cargo', cargo, args: [meson.current_build_dir(), 'test', cargo_options], timeout: 0, verbose: true, suite: 'rust')
if plugins.length() == 9
  subdir('pipelines/examples/c')
endif
