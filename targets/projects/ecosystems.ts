import type { Target } from '../target.js';

export const PROJECTS = ['cmake', 'arduino', 'zephyr', 'platformio', 'esp-idf'] as const;
export type Project = (typeof PROJECTS)[number];

export interface Ecosystem {
  readonly title: string;
  /** Where NAME.h goes. NAME.c goes into src/ everywhere. */
  readonly headerFolder: string;
  /** Each file of the project, and its template within templates/. */
  readonly files: Readonly<Record<string, string>>;
  /** In lower case: headers and components of its own that a model of that name would hide. */
  readonly takenNames: readonly string[];
  runsOn(target: Target): boolean;
}

const ARDUINO_HEADERS = `arduino binary client eeprom hardwareserial new pins_arduino print
  printable server spi stream udp variant wire wiring wstring`.split(/\s+/);

function isForMicrocontrollers({ platform, instructionSet }: Target): boolean {
  return platform === 'cortex_m' || instructionSet === 'portable';
}

export const ECOSYSTEMS: Readonly<Record<Project, Ecosystem>> = {
  cmake: {
    title: 'CMake',
    headerFolder: 'include',
    files: {
      'CMakeLists.txt': 'cmake/CMakeLists.txt',
      'README.md': 'cmake/README.md',
      'examples/main.c': 'shared/main.c',
    },
    takenNames: [],
    runsOn: () => true,
  },
  arduino: {
    title: 'Arduino',
    headerFolder: 'src',
    files: {
      'library.properties': 'arduino/library.properties',
      'README.md': 'arduino/README.md',
      'examples/RunModel/RunModel.ino': 'arduino/RunModel.ino',
    },
    takenNames: ARDUINO_HEADERS,
    runsOn: isForMicrocontrollers,
  },
  zephyr: {
    title: 'Zephyr',
    headerFolder: 'include',
    files: {
      'zephyr/module.yml': 'zephyr/module.yml',
      'CMakeLists.txt': 'zephyr/CMakeLists.txt',
      Kconfig: 'zephyr/Kconfig',
      'README.md': 'zephyr/README.md',
      'samples/run_model/CMakeLists.txt': 'zephyr/sample/CMakeLists.txt',
      'samples/run_model/prj.conf': 'zephyr/sample/prj.conf',
      'samples/run_model/sample.yaml': 'zephyr/sample/sample.yaml',
      'samples/run_model/src/main.c': 'shared/main.c',
    },
    takenNames: ['autoconf', 'offsets', 'soc', 'version'],
    runsOn: isForMicrocontrollers,
  },
  platformio: {
    title: 'PlatformIO',
    headerFolder: 'include',
    files: {
      'library.json': 'platformio/library.json',
      'README.md': 'platformio/README.md',
      'examples/run_model/platformio.ini': 'platformio/platformio.ini',
      'examples/run_model/src/main.c': 'shared/main.c',
    },
    takenNames: ARDUINO_HEADERS,
    runsOn: () => true,
  },
  'esp-idf': {
    title: 'ESP-IDF',
    headerFolder: 'include',
    files: {
      'idf_component.yml': 'esp-idf/idf_component.yml',
      'CMakeLists.txt': 'esp-idf/CMakeLists.txt',
      'README.md': 'esp-idf/README.md',
      'examples/run_model/CMakeLists.txt': 'esp-idf/example/CMakeLists.txt',
      'examples/run_model/main/CMakeLists.txt': 'esp-idf/example/main/CMakeLists.txt',
      'examples/run_model/main/main.c': 'esp-idf/example/main/main.c',
    },
    takenNames: ['console', 'driver', 'freertos', 'hal', 'heap', 'log', 'main', 'sdkconfig', 'soc'],
    // Espressif's cores are Xtensa and RISC-V.
    runsOn: ({ instructionSet }) => instructionSet === 'portable',
  },
};
