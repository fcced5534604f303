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
dependency('libavcodec', version: '>= 59.37')
dependency('libheif', version: '>= 1.14')
dependency('sonivox')
find_program('cargo', version: '>= 1.95')

cargo_options = []
if get_option('system_dav1d')
  dependency('dav1d', version: '>= 1.3')
  cargo_options += '--no-default-features'
elif host_machine.cpu_family().startswith('x86')
  find_program('nasm')
endif

products = ['tenfoot']
install_dirs = [get_option('bindir')]
foreach plugin : ['aac', 'audio', 'demux', 'encode', 'hdmi', 'hdr', 'image', 'playback', 'video']
  products += 'libgsttv' + plugin + '.so'
  install_dirs += get_option('libdir') / 'gstreamer-1.0'
endforeach

foreach program : ['aac', 'audio', 'image', 'video']
  products += 'tenfoot-codec-' + program
  # The plugins look in this very folder, whatever libexecdir is.
  install_dirs += 'libexec/tenfoot'
endforeach

cargo = find_program('scripts/meson-cargo')
profile = get_option('optimization') in ['0', 'g'] ? [] : ['--release']

custom_target(
  'tenfoot',
  output: products,
  command: [cargo, meson.current_build_dir(), 'build', profile, cargo_options, '--', products],
  build_always_stale: true,
  build_by_default: true,
  console: true,
  install: true,
  install_dir: install_dirs,
)

test('cargo', cargo, args: [meson.current_build_dir(), 'test', cargo_options], timeout: 0, verbose: true)
