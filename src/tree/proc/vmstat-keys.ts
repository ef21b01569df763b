/** The counters that each kernel shows, in its order: for a zone, for a node, and for the machine. */
import { words } from './counters.js'

export interface VmstatKeys {
  readonly zone: readonly string[]
  readonly node: readonly string[]
  readonly machine: readonly string[]
}

const ZONE_2_6 = words(`
  nr_anon_pages nr_mapped nr_file_pages nr_slab nr_page_table_pages nr_dirty nr_writeback
  nr_unstable nr_bounce
`)

const MACHINE_2_6 = words(`
  pgpgin pgpgout pswpin pswpout pgalloc_dma pgalloc_dma32 pgalloc_normal pgalloc_high pgfree
  pgactivate pgdeactivate pgfault pgmajfault pgrefill_dma pgrefill_dma32 pgrefill_normal
  pgrefill_high pgsteal_dma pgsteal_dma32 pgsteal_normal pgsteal_high pgscan_kswapd_dma
  pgscan_kswapd_dma32 pgscan_kswapd_normal pgscan_kswapd_high pgscan_direct_dma
  pgscan_direct_dma32 pgscan_direct_normal pgscan_direct_high pginodesteal slabs_scanned
  kswapd_steal kswapd_inodesteal pageoutrun allocstall pgrotated
`)

const ZONE_6 = words(`
  nr_free_pages nr_zone_inactive_anon nr_zone_active_anon nr_zone_inactive_file
  nr_zone_active_file nr_zone_unevictable nr_zone_write_pending nr_mlock nr_bounce nr_zspages
  nr_free_cma
`)

const NODE_6_1 = words(`
  nr_inactive_anon nr_active_anon nr_inactive_file nr_active_file nr_unevictable
  nr_slab_reclaimable nr_slab_unreclaimable nr_isolated_anon nr_isolated_file workingset_nodes
  workingset_refault_anon workingset_refault_file workingset_activate_anon
  workingset_activate_file workingset_restore_anon workingset_restore_file
  workingset_nodereclaim nr_anon_pages nr_mapped nr_file_pages nr_dirty nr_writeback
  nr_writeback_temp nr_shmem nr_shmem_hugepages nr_shmem_pmdmapped nr_file_hugepages
  nr_file_pmdmapped nr_anon_transparent_hugepages nr_vmscan_write nr_vmscan_immediate_reclaim
  nr_dirtied nr_written nr_throttled_written nr_kernel_misc_reclaimable nr_foll_pin_acquired
  nr_foll_pin_released nr_kernel_stack nr_page_table_pages nr_sec_page_table_pages nr_swapcached
`)

const NODE_6_12 = [...NODE_6_1, ...words('pgdemote_kswapd pgdemote_direct pgdemote_khugepaged')]

const MACHINE_6_1 = words(`
  nr_dirty_threshold nr_dirty_background_threshold pgpgin pgpgout pswpin pswpout pgalloc_dma
  pgalloc_dma32 pgalloc_normal pgalloc_movable allocstall_dma allocstall_dma32 allocstall_normal
  allocstall_movable pgskip_dma pgskip_dma32 pgskip_normal pgskip_movable pgfree pgactivate
  pgdeactivate pglazyfree pgfault pgmajfault pglazyfreed pgrefill pgreuse pgsteal_kswapd
  pgsteal_direct pgdemote_kswapd pgdemote_direct pgscan_kswapd pgscan_direct
  pgscan_direct_throttle pgscan_anon pgscan_file pgsteal_anon pgsteal_file pginodesteal
  slabs_scanned kswapd_inodesteal kswapd_low_wmark_hit_quickly kswapd_high_wmark_hit_quickly
  pageoutrun pgrotated drop_pagecache drop_slab oom_kill pgmigrate_success pgmigrate_fail
  thp_migration_success thp_migration_fail thp_migration_split compact_migrate_scanned
  compact_free_scanned compact_isolated compact_stall compact_fail compact_success
  compact_daemon_wake compact_daemon_migrate_scanned compact_daemon_free_scanned
  unevictable_pgs_culled unevictable_pgs_scanned unevictable_pgs_rescued unevictable_pgs_mlocked
  unevictable_pgs_munlocked unevictable_pgs_cleared unevictable_pgs_stranded swap_ra swap_ra_hit
  direct_map_level2_splits direct_map_level3_splits nr_unstable
`)

const MACHINE_6_12 = words(`
  nr_dirty_threshold nr_dirty_background_threshold nr_memmap_pages nr_memmap_boot_pages pgpgin
  pgpgout pswpin pswpout pgalloc_dma pgalloc_dma32 pgalloc_normal pgalloc_movable allocstall_dma
  allocstall_dma32 allocstall_normal allocstall_movable pgskip_dma pgskip_dma32 pgskip_normal
  pgskip_movable pgfree pgactivate pgdeactivate pglazyfree pgfault pgmajfault pglazyfreed
  pgrefill pgreuse pgsteal_kswapd pgsteal_direct pgsteal_khugepaged pgscan_kswapd pgscan_direct
  pgscan_khugepaged pgscan_direct_throttle pgscan_anon pgscan_file pgsteal_anon pgsteal_file
  pginodesteal slabs_scanned kswapd_inodesteal kswapd_low_wmark_hit_quickly
  kswapd_high_wmark_hit_quickly pageoutrun pgrotated drop_pagecache drop_slab oom_kill
  pgmigrate_success pgmigrate_fail thp_migration_success thp_migration_fail thp_migration_split
  compact_migrate_scanned compact_free_scanned compact_isolated compact_stall compact_fail
  compact_success compact_daemon_wake compact_daemon_migrate_scanned compact_daemon_free_scanned
  unevictable_pgs_culled unevictable_pgs_scanned unevictable_pgs_rescued unevictable_pgs_mlocked
  unevictable_pgs_munlocked unevictable_pgs_cleared unevictable_pgs_stranded swap_ra swap_ra_hit
  swpin_zero swpout_zero direct_map_level2_splits direct_map_level3_splits nr_unstable
`)

export const KEYS_2_6: VmstatKeys = { zone: ZONE_2_6, node: [], machine: MACHINE_2_6 }
export const KEYS_6_1: VmstatKeys = { zone: ZONE_6, node: NODE_6_1, machine: MACHINE_6_1 }
export const KEYS_6_12: VmstatKeys = { zone: ZONE_6, node: NODE_6_12, machine: MACHINE_6_12 }
