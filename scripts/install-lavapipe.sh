#!/usr/bin/env bash
# Installs lavapipe, Mesa's software Vulkan driver, on Debian 12. Run it as root.
# Dawn rejects Debian 12's own Mesa 22.3, so the driver comes from bookworm-backports.
set -euo pipefail

. /etc/os-release
if [ "${VERSION_CODENAME:-}" != bookworm ]; then
  echo "This script is for Debian 12. Elsewhere, install Mesa's Vulkan drivers, version 25 or later." >&2
  exit 1
fi
if [ "$(id -u)" != 0 ]; then
  echo "Installing packages needs root: sudo bash $0" >&2
  exit 1
fi

release_sites() { apt-get indextargets --format '$(REPO_URI)' 'Label: '"$1" 'Codename: '"$2"; }

apt-get update -qq
if [ -z "$(release_sites 'Debian Backports' bookworm-backports)" ]; then
  # Backports live on the same mirror as the release itself.
  mirror=$(release_sites Debian bookworm | sed -n 1p)
  echo "deb ${mirror:?found no Debian mirror in the apt sources} bookworm-backports main" \
    >/etc/apt/sources.list.d/bookworm-backports.list
  apt-get update -qq
fi
DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
  -t bookworm-backports mesa-vulkan-drivers libvulkan1
